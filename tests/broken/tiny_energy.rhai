poincare(henon_heiles(), section(henon_heiles(), "y", 0), #{ energy: 1e-300 });
