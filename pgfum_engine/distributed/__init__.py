"""All use of Dask: sharing a search among workers, and data whose customers lie in parts on them."""
