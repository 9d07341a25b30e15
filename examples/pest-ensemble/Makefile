# Three new wells that make a forecast surer, whichever of several calibrations is right. Copy this folder and
# run `make`, with oeduu's programs on your PATH and a Python that has NumPy. See `man import-pest`.

PYTHON ?= python3
PEST = case/case.pst $(foreach run,0 1 2 3 4 5 6 7 8 9,case/run$(run).jco)
IMPORT_OPTIONS = --noise 0.05 --candidates case/wells.csv
GENERATED = case/case.pst

# The design is fitted to six Jacobians, and judged on the other four.
SAMPLES = 6
HELD_OUT = 4
BUDGET = 3
DESIGN_OPTIONS = --criterion goal

include $(shell oeduu-config --rules)/model.mk

case/case.pst: aquifer.py
	$(PYTHON) aquifer.py case
