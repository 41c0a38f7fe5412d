cmocka = dependency('cmocka', required: get_option('tests'))
if not cmocka.found()
  subdir_done()
endif

# Each sub-folder adds [name, sources, layer] for each of its test programs.
unit_tests = []
foreach folder : run_command(find_folders, meson.current_source_dir(), check: true).stdout().split()
  subdir(folder)
endforeach

unit_programs = []
foreach unit : unit_tests
  program = executable('test_' + unit[0], unit[1], dependencies: [unit[2], cmocka],
    build_by_default: false)
  test(unit[0], program, suite: 'unit', timeout: 600)
  unit_programs += program
endforeach
alias_target('unit-tests', unit_programs)
