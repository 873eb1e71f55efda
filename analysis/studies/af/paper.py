"""The figures that Gadhoumi et al. 2018 report (J Electrocardiol, their Tables 1 and 2), in %."""

N_WINDOWS = 2676
N_SELECTED = 10

_SCORES = ("accuracy", "sensitivity", "specificity", "f1", "prevalence", "auc", "ppv", "npv")
TABLE_1 = {
    feature_set: dict(zip(_SCORES, values, strict=True))
    for feature_set, values in {
        "multifractal": (80.4, 83.3, 78.2, 84.5, 61, 89.2, 85.6, 75),
        "moments": (93.1, 97, 91.2, 95.8, 61, 97.9, 94.5, 95.2),
        "both": (94.9, 97.5, 95, 97.2, 61, 99.2, 96.8, 96.1),
    }.items()
}

# Sensitivity and specificity on AFDB. The paper takes those with an asterisk from Larburu 2011.
TABLE_2 = {
    "Asgari 2015": (97.0, 97.1),
    "Babaeizadeh 2009*": (87.3, 95.5),
    "Cerutti 1997*": (96.1, 81.5),
    "Couceiro 2008*": (96.6, 82.7),
    "Dash 2009": (94.4, 95.1),
    "Huang 2011": (96.1, 98.1),
    "Jiang 2012": (98.2, 97.5),
    "Lee 2013": (98.2, 97.7),
    "Linker 2006*": (97.6, 85.5),
    "Logan 2005*": (87.3, 90.3),
    "Moody 1983*": (87.5, 95.1),
    "Sarkar 2008": (97.5, 99.0),
    "Schmidt 2008*": (89.2, 94.6),
    "Slocum 1992*": (62.8, 77.5),
    "Tateno 2001*": (91.2, 96.0),
    "Gadhoumi 2018": (97.5, 95.0),
}
