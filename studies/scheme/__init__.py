"""What the Lagrangian scheme does: its orders, its structure and its options."""
