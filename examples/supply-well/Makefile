# New monitoring wells to protect a supply well, beside three that exist, for at most 45,000 EUR. The site and
# its tables are made up, in metres and days. Copy this folder and run `make`; `man oeduu-tutorial` explains.

SAMPLES = 32

# 1200 m by 500 m of sand, with a conductivity near exp(3) = 20 m/day. The head falls from 104 m to 100 m.
PRESSURE = 104,100
PERMEABILITY_OPTIONS = --origin 612000,5431000 --domain 1200,500 --cells 48,20 \
    --heads heads.csv --head-noise 0.05 --mean 3 --deviation 0.8 --range 350
DARCY_OPTIONS = --porosity 0.25

# A spill of about 10 mg/L happened in the 90 days before day 0. Wells are sampled twice a year, to 0.5 mg/L.
# What matters is the concentration at the supply well after five years and after seven.
FORWARD_OPTIONS = --wells wells.csv --release -90,0 --times 180,360,540,720 --window 0 --end-time 720 \
    --steps 80 --kappa 0.5 --prior-scale 10,250 --noise 0.5 \
    --goal-concentration year5=613100,5431250,1825 --goal-concentration year7=613100,5431250,2555

# C4 and C5 lie under a factory.
MAX_COST = 45000
DESIGN_OPTIONS = --criterion goal --keep MW-1,MW-2,MW-3 --exclude C4,C5 --min-spacing 100 --costs costs.csv

include $(shell oeduu-config --rules)/aquifer.mk
