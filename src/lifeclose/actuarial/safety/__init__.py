"""The distribution of a fund's loss, and the safety reserve that follows from it (Ammeter 1942)."""
