"""What pages and routes work on. Each takes only the part that it needs.

``stores.py`` has what is kept for good, ``computing.py`` the cache and the jobs, and ``opening.py``
uses both to open a record with its review.
"""
