tools_sources += files('acme_chain.c', 'acme_experiments.c', 'acme_switch.c', 'belady.c',
  'command.c', 'options.c', 'replay.c', 'simulated_cache.c', 'single_cache.c', 'weight_history.c')

foreach folder : run_command(find_folders, meson.current_source_dir(), check: true).stdout().split()
  subdir(folder)
endforeach
