"""How results display themselves in Jupyter: static HTML of bounded size, with no script and no server.

`markup` has the pieces, `circuits` draws a circuit, and `reports` the results that are figures and words.
"""
