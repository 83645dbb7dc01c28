"""VECSIM, also called DIR-SIM (Vargas and Pesco)."""
