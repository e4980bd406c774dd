"""CoEval: scores untrusted destruction operators, each candidate in a container of its own."""
