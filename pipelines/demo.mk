# `make demo`: the paper's aquifer at its full size, from few samples.

OUT ?= demo
SIZES ?= 1:16

include $(dir $(lastword $(MAKEFILE_LIST)))aquifer.mk
