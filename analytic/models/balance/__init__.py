"""A loop's temperature and density in balance with its heating.

`static` solves for one given heating. `setting` takes the loop's shape and chromosphere from a
case, and joins them to a corona. `waves` iterates with the steady model. `api` returns the result.
"""
