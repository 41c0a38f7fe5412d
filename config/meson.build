install_subdir('examples', install_dir: get_option('datadir') / 'wayside')
install_data('completion/wayside.bash', rename: 'wayside',
  install_dir: get_option('datadir') / 'bash-completion/completions')
install_symlink('waysided', pointing_to: 'wayside',
  install_dir: get_option('datadir') / 'bash-completion/completions')

folders = {
  'bindir': get_option('prefix') / get_option('bindir'),
  'sbindir': get_option('prefix') / get_option('sbindir'),
}
foreach unit : ['waysided', 'wayside-gateway', 'wayside-serve']
  configure_file(input: 'systemd' / unit + '.service.in', output: '@BASENAME@',
    configuration: folders, install_dir: 'lib/systemd/system')
endforeach
install_data('systemd/waysided.sysusers', rename: 'waysided.conf', install_dir: 'lib/sysusers.d')

make_page = find_program('manual/make_page.py')
foreach page, source : {
  'wayside.1': wayside,
  'waysided.8': waysided,
  'wayside.conf.5': files('../docs/configuration.md'),
}
  custom_target(page, output: page, input: ['manual' / page + '.in', source], capture: true,
    command: [make_page, meson.project_version(), '@INPUT@'],
    install: true, install_dir: get_option('mandir') / 'man' + page.split('.')[-1])
endforeach
