"""The Admin page: accounts, the bin and the audit trail."""
