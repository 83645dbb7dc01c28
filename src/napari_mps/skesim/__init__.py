"""SKE-SIM: channel skeletons grown inside turbidite lobes (Vargas and Pesco)."""
