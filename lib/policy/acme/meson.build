lib_sources += files('acme.c', 'departed.c', 'estimator.c', 'judge.c', 'ladder.c', 'panel.c',
  'territories.c', 'weights.c', 'witnesses.c')
