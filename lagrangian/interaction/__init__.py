"""The energy ½ Σ m_p m_q W(y_p − y_q) of particles, at a cost that is linear in their number."""
