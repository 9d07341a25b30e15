# From forward files to the report, for any linear model. aquifer.mk and model.mk include this, and set:
#   oeduu_fitting, oeduu_scoring   the forward files, with the options that pick their samples
#   oeduu_shown                    other files for the report

BUDGET ?= $(if $(GAMMA)$(MAX_COST),,8)

oeduu_times = $(call oeduu_option,--times,$(TIMES))
oeduu_operators = $(oeduu_fitting)

ifneq ($(strip $(CLUSTERS)),)
clusters.h5 = cluster $(oeduu_fitting) --clusters $(CLUSTERS) $(CLUSTER_OPTIONS)
STAGES += clusters.h5
endif

ifneq ($(strip $(CLUSTERS)$(TOL)),)
basis.h5 = crf-basis $(oeduu_fitting) $(if $(strip $(CLUSTERS)),--partition @/clusters.h5) \
    $(call oeduu_option,--tol,$(TOL)) $(BASIS_OPTIONS)
STAGES += basis.h5
oeduu_operators = @/basis.h5
oeduu_shown += @/basis.h5
endif

design.h5 = optimize-design $(oeduu_operators) $(call oeduu_option,--budget,$(BUDGET)) \
    $(call oeduu_option,--gamma,$(GAMMA)) $(call oeduu_option,--max-cost,$(MAX_COST)) \
    $(oeduu_times) $(DESIGN_OPTIONS)
evaluation.h5 = evaluate-design $(oeduu_scoring) --design @/design.h5 $(oeduu_times) $(EVALUATE_OPTIONS)
posterior.h5 = infer-source $(oeduu_scoring) --design @/design.h5 $(oeduu_times) $(INFER_OPTIONS)
STAGES += design.h5 evaluation.h5 posterior.h5

ifneq ($(strip $(SIZES)),)
sizes.h5 = optimize-design $(oeduu_operators) --budget $(SIZES) $(oeduu_times) $(DESIGN_OPTIONS)
sizes-evaluation.h5 = evaluate-design $(oeduu_scoring) --design @/sizes.h5 --no-worth $(oeduu_times) \
    $(EVALUATE_OPTIONS)
STAGES += sizes.h5 sizes-evaluation.h5
oeduu_shown += @/sizes.h5 @/sizes-evaluation.h5
endif

report.html = make-report --design @/design.h5 @/evaluation.h5 @/posterior.h5 $(oeduu_shown) \
    $(oeduu_gnuplot) $(REPORT_OPTIONS)
STAGES += report.html

include $(OEDUU_RULES)stages.mk

.PHONY: design
design: $(oeduu_place)/design.h5 $(oeduu_place)/evaluation.h5
	@cat $(oeduu_out)/design.h5.tsv $(oeduu_out)/evaluation.h5.tsv
