"""The periodic steady state of the full linear equations, solved in the frequency domain.

`mesh` lays spectral elements along the field lines, `equations` gives each element's matrix,
`dissection` solves them together, and `refinement` repeats that until the answer settles. Under a
tabulated atmosphere, `adaptation` shapes each next mesh.
"""
