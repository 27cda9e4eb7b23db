"""The space of ψ: bases, quadrature rules, and the sums between coefficients and particles."""
