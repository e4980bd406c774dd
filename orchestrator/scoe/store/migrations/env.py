"""Alembic's entry point. `scoe.store.database` supplies the connection."""

from alembic import context

import scoe.promotion.tables  # noqa: F401 (It adds its tables to the metadata.)
from scoe.store.tables import Table

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Table.metadata,
    render_as_batch=True,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
