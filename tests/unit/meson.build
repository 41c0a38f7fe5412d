cmocka = dependency('cmocka', required: get_option('tests'))
if not cmocka.found()
  subdir_done()
endif

# Each sub-folder adds [name, sources, layer] for each of its test programs.
unit_tests = []
subdir('basics')
subdir('client')
subdir('cloud')
subdir('cluster')
subdir('config')
subdir('container')
subdir('dataplane')
subdir('digest')
subdir('disk')
subdir('http')
subdir('manifest')
subdir('name')
subdir('otp')
subdir('partition')
subdir('plot')
subdir('policy')
subdir('router')
subdir('socket')
subdir('stats')
subdir('text')
subdir('trace')
subdir('transfer')

unit_programs = []
foreach unit : unit_tests
  program = executable('test_' + unit[0], unit[1], dependencies: [unit[2], cmocka],
    build_by_default: false)
  test(unit[0], program, suite: 'unit', timeout: 600)
  unit_programs += program
endforeach
alias_target('unit-tests', unit_programs)
