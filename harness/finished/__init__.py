"""Reading a finished run: `Run`, its tables, waveforms with their errors, and the EC57 reports."""
