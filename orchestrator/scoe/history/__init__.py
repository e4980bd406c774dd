"""Questions about stored runs. The commands, the pages and the JSON routes all ask them here.

>>> from scoe.history import History
>>> History().operators(run="latest", where=["adjacency>0.5"], sort="arpd", limit=3)
"""

from scoe.history.api import History
from scoe.history.formats import to_csv, to_dot, to_mermaid

__all__ = ["History", "to_csv", "to_dot", "to_mermaid"]
