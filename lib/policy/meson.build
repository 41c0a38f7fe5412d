lib_sources += files('expert.c', 'ghosted.c', 'ghosts.c', 'policy.c', 'queued.c', 'ranked.c',
  'single.c', 'sketch.c', 'virtual_cache.c')

# Every file in experts/ is built, so that a new expert needs only its line in expert.h.
lib_sources += files(run_command('sh', '-c', 'cd "$0" && ls experts/*.c',
  meson.current_source_dir(), check: true).stdout().split())
# Depending on that list makes a change to it run the command above again.
import('fs').read('expert.h')

subdir('acme')
