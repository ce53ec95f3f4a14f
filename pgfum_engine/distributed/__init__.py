"""Data that no one machine holds: its customers lie in parts on Dask workers."""
