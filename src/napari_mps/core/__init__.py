"""The data and its checks, with the kernels, threads and progress that all methods share."""
