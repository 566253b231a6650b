"""Getting sound in: files, devices, resampling and the spectra that the models read."""
