"""From a run to production: the gate, the image, releases and rollback."""
