# Six thermometers on a rod, for a model written in Python. Copy this folder and run `make`, with oeduu's
# programs on your PATH and a Python that has NumPy and h5py. `man import-forward` describes model.h5.

PYTHON ?= python3
MODEL = model.h5
GENERATED = model.h5

# The design is fitted to the first 12 samples, and judged on the next 8.
SAMPLES = 12
HELD_OUT = 8
BUDGET = 6

include $(shell oeduu-config --rules)/model.mk

model.h5: rod.py
	$(PYTHON) rod.py $@
