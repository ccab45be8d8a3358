"""The exact distribution of the loss: Ammeter's convolution (1b), done by Fourier transform.

The transform of a sum of independent losses is the product of their transforms (II D). No loss is
rounded to a lattice beforehand, so nothing accumulates with the number of lives.

    enumeration every outcome, where they are few enough to need no transform
    merging     like rows as one
    survey      how far the loss can reach, and what a given resolution costs
    transform   the product, at the lowest frequencies
    lattice     the FFT back to probabilities, and the quantile with its error
    span        the common divisor of the losses, where they have one
    capping     the same fund without the remote outcomes that cost resolution
    solve       the choice of resolution
"""

from lifeclose.actuarial.safety.exact.solve import Exact, exact_distribution

__all__ = ["Exact", "exact_distribution"]
