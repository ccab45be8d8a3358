"""The actuarial close of a life insurer or pension fund."""
