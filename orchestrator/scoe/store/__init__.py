"""The database: the journal of every run, and the lineage of every operator."""
