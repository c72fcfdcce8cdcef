import path from 'node:path';
import { checkout } from './project.js';

export const VITE_MAJORS = [5, 6, 7, 8];

/** The files that install this Vite in a project. */
export const installedVite = (major = 8) => ({
  'node_modules/vite': {
    link: path.join(checkout, 'node_modules', major === 8 ? 'vite' : `vite${major}`),
  },
});

/** A project whose Vite config exports `body`. */
export const withVite = (body, head = '', major = 8) => ({
  'package.json': { type: 'module' },
  ...installedVite(major),
  'vite.config.ts': `import path from 'node:path'; ${head}
    const at = (name: string) => path.resolve(__dirname, name);
    export default ${body};`,
});
