lib_sources += files('expert.c', 'policy.c', 'queued.c', 'single.c', 'virtual_cache.c')

# Every file in experts/ is built, so that a new expert needs only its line in expert.h.
lib_sources += files(run_command('sh', '-c', 'cd "$0" && ls experts/*.c',
  meson.current_source_dir(), check: true).stdout().split())
# Copying the list makes a change to it run the line above again.
configure_file(input: 'expert.h', output: 'expert.h.seen', copy: true)
