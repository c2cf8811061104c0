"""The own output of D-HYDRO, 3Di and SFINCS, as values per computational cell."""
