"""Public benchmarks: Taillard's instances, and the best published makespans."""
