from tests.scoe.postgresql import database_url, postgresql  # noqa: F401
