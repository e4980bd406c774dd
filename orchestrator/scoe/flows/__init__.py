"""The only modules that import Prefect."""
