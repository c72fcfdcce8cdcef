// Finds a browser for a config that names none.
import path from 'node:path';
import type { ChromeLauncherArgs } from '@web/test-runner-chrome';
import { BarewireError, tryStats } from '../../disk/index.js';

const CHROMES = [
  ...['google-chrome-stable', 'google-chrome', 'chromium', 'chromium-browser', 'chrome'],
  ...['microsoft-edge', 'chromium-headless-shell'],
];
const FIREFOXES = ['firefox', 'firefox-esr'];
const USUAL_PLACES = [
  '/opt/google/chrome/chrome',
  ...['Google Chrome', 'Chromium', 'Microsoft Edge'].map(
    name => `/Applications/${name}.app/Contents/MacOS/${name}`,
  ),
  ...['PROGRAMFILES', 'PROGRAMFILES(X86)', 'LOCALAPPDATA'].flatMap(name => {
    const folder = process.env[name];
    const programs = [
      'Google/Chrome/Application/chrome.exe',
      'Microsoft/Edge/Application/msedge.exe',
    ];
    return folder ? programs.map(program => path.join(folder, program)) : [];
  }),
];

const isFile = (file: string): boolean => tryStats(file)?.isFile() === true;

function onPath(names: string[]): string[] {
  const folders = (process.env.PATH ?? '')
    .split(path.delimiter)
    .filter(each => path.isAbsolute(each));
  return names.flatMap(name => folders.map(folder => path.join(folder, name)));
}

export function findBrowser(): ChromeLauncherArgs['launchOptions'] {
  const { CHROME_PATH, CHROME_BIN } = process.env;
  if (CHROME_PATH && !isFile(CHROME_PATH))
    throw new BarewireError(
      `CHROME_PATH names ${CHROME_PATH}, which is no file.`,
      'Correct it, or unset it.',
    );
  // The second is Karma's name for it.
  const chrome = [CHROME_PATH, CHROME_BIN, ...onPath(CHROMES), ...USUAL_PLACES].find(
    file => file && isFile(file),
  );
  if (chrome) return { executablePath: chrome };
  const firefox = onPath(FIREFOXES).find(isFile);
  if (firefox) return { browser: 'firefox', executablePath: firefox };
  throw new BarewireError(
    'No Chrome, Chromium, Edge or Firefox was found.',
    'Install one, or set CHROME_PATH to its program.',
  );
}
