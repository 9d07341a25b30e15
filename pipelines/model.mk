# Places sensors for a linear model of one's own. Set the variables of oeduu-pipelines(7), then include this.

# MAKEFILE_LIST cannot hold a folder with a space in its name; oeduu-config can.
OEDUU_RULES := $(or $(dir $(wildcard $(dir $(lastword $(MAKEFILE_LIST)))stages.mk)),$(shell oeduu-config --rules)/)
include $(OEDUU_RULES)common.mk

ifneq ($(words $(if $(MODEL),1) $(if $(PEST),1) $(if $(FORWARD),1)),1)
$(error set one of MODEL, PEST and FORWARD before including model.mk)
endif

ifeq ($(FORWARD),)
forward.h5 = $(if $(MODEL),import-forward $(MODEL),import-pest $(PEST)) $(IMPORT_OPTIONS)
STAGES += forward.h5
endif

oeduu_forward = $(or $(FORWARD),@/forward.h5)
oeduu_fitting = $(oeduu_forward) $(call oeduu_option,--samples,$(SAMPLES))
oeduu_scoring = $(if $(filter 0,$(HELD_OUT)),$(oeduu_fitting),\
    $(oeduu_forward) $(call oeduu_option,--first,$(SAMPLES)) $(call oeduu_option,--samples,$(HELD_OUT)))

include $(OEDUU_RULES)design.mk
