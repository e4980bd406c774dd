"""The read-only pages and JSON routes of `scoe serve`, and the report that needs no server."""
