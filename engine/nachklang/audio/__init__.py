"""Sound in and out: files, devices, resampling, and the spectra that the network reads."""
