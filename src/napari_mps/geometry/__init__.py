"""Where the cells of a grid are, and how maps and logs are brought onto them."""
