"""The steady state of the full linear equations, solved in the frequency domain.

`mesh` lays spectral elements along the field lines. `equations` and `system` give each element's
matrix at one frequency, and `dissection` solves them together. `responses` hands that work to any
process. `rational` chooses the frequencies, and `products` sums over them. `solution` and `figures`
measure the result, `iteration` finds any turbulent rates, `adaptation` shapes the next mesh, and
`refinement` repeats all that until every figure meets the tolerance.
"""
