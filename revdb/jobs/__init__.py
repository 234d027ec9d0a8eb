"""One module for each job of `Database`: it joins a search or a file to the store."""
