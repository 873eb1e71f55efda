"""The wave network: preparing a lead for it, and reading beats and waves from its outputs."""
