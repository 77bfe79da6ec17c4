"""What a spectrometer would record.

A `Motion` gives the wave at any time, and a spectral `Line` how the plasma shines. A `Scene` sums
that along the lines of sight, an `Instrument` blurs it, and `observation` takes the moments.
"""
