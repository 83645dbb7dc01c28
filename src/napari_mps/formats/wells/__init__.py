"""Tables of wells: their files, the meaning of their columns, and the points in them."""
