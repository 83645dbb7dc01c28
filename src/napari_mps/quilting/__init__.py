"""Conditional image quilting (Mahmud et al. 2014, doi 10.1002/2013WR015069)."""
