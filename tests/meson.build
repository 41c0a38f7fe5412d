subdir('races')
subdir('unit')
subdir('bench')
subdir('fuzz')
