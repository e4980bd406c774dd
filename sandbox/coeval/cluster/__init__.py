"""Evaluation on many hosts: Dask workers, each with a Docker daemon of its own."""
