"""FILTERSIM (Zhang, Switzer and Journel 2006, doi 10.1007/s11004-005-9004-x)."""
