"""The slowest relaxation rates of a linear problem: the least eigenvalues of A, apart from 0."""
