# Six wells for an aquifer of one's own shape. Copy this file to an empty folder and run `make`, with
# oeduu's programs on your PATH. Then try `make BUDGET=4`, which solves no PDE again.
# `man oeduu-pipelines` lists the variables.

OUT = out
SAMPLES = 16
BUDGET = 6
SIZES = 1:10

PERMEABILITY_OPTIONS = --domain 3,1.5 --cells 40,20
FORWARD_OPTIONS = --sensor-grid 12,6 --times 4,6,8 --end-time 9 --steps 100

include $(shell oeduu-config --rules)/aquifer.mk
