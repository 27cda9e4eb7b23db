"""Space: graded tensor meshes, and the fluxes of the high-order and the fitted elements."""
