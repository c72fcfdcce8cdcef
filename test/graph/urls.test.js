import path from 'node:path';
import { expect } from 'chai';
import { FilePaths } from '../../packages/graph/urls.ts';

const systems = {
  posix: {
    root: '/home/ada/app/web',
    urls: {
      '/home/ada/app/web/src/a b#ä%.js': '/src/a%20b%23%C3%A4%25.js',
      '/home/ada/app/node_modules/@s/x/i.js': '/__wds-outside-root__/1/node_modules/@s/x/i.js',
      '/home/ada/app/web2/i.js': '/__wds-outside-root__/1/web2/i.js',
    },
    faraway: '/opt/store/node_modules/x/i.js',
  },
  win32: {
    root: 'C:\\Users\\ada\\app\\web',
    urls: {
      'C:\\Users\\ada\\app\\web\\src\\a b#ä%.js': '/src/a%20b%23%C3%A4%25.js',
      'C:\\Users\\ada\\app\\node_modules\\@s\\x\\i.js':
        '/__wds-outside-root__/1/node_modules/@s/x/i.js',
      'C:\\Users\\ada\\app\\web2\\i.js': '/__wds-outside-root__/1/web2/i.js',
    },
    faraway: 'D:\\opt\\store\\node_modules\\x\\i.js',
  },
};

for (const [system, { root, urls, faraway }] of Object.entries(systems)) {
  describe(`paths and URLs, with path.${system}`, () => {
    const paths = new FilePaths(root, path[system]);

    for (const [file, url] of Object.entries(urls)) {
      it(`maps ${file} there and back`, () => {
        expect(paths.toUrlPath(file)).to.equal(url);
        expect(paths.tryToFile(url)).to.equal(file);
      });
    }

    it('spells out no absolute path for a file that shares no folder with the root', () => {
      const url = paths.toUrlPath(faraway);
      expect(url).to.match(/\/mount\/\w+\/node_modules\/x\/i.js$/);
      expect(paths.tryToFile(url)).to.equal(faraway);
    });

    it('finds no file behind a malformed URL', () => {
      for (const url of ['/%E0%A4%A', '/a%00.js', '/__wds-outside-root__/x/a.js'])
        expect(paths.tryToFile(url), url).to.equal(undefined);
    });
  });
}
