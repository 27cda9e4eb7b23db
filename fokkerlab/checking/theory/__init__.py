"""References from theory, by quadrature. They share no code with the finite elements."""
