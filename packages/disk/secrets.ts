// The files that are never served, wherever they lie.
import fs from 'node:fs';
import path from 'node:path';
import { tryRealPath } from './file-system.js';
import { isInside } from './paths.js';

/** Files or folders, each with all beneath it. */
const SECRET_SEGMENT = [
  String.raw`\.env[^/]*|\.dev\.vars[^/]*|\.flaskenv|\.secrets?`,
  String.raw`\.git|\.git-credentials|\.hg|\.svn|\.ssh|\.gnupg|\.aws|\.azure|\.kube|\.terraform`,
  String.raw`\.npmrc|\.yarnrc(?:\.yml)?|\.pypirc|\.sentryclirc|[._]netrc|\.pgpass|\.my\.cnf|\.htpasswd`,
  String.raw`\.cache/barewire`,
].join('|');
const SECRET_FILE = [
  String.raw`[^/]*\.(?:env|tfvars|tfstate)(?:\.(?:local|bak|backup|old|orig))?~?`,
  String.raw`id_(?:rsa|dsa|ecdsa|ed25519)|[^/]*\.(?:pem|key|crt|cer|cert|der|p8|p12|pfx|ppk|jks|keystore)`,
].join('|');
// Windows ignores trailing dots and spaces, and reads ":stream" as part of the same file.
const SECRET = new RegExp(
  `(?:^|/)(?:(?:${SECRET_SEGMENT})[. ]*(?:$|[/:])|(?:${SECRET_FILE})[. ]*(?:$|:))`,
  'i',
);

export const isSecretPath = (text: string): boolean => SECRET.test(text.replaceAll('\\', '/'));

/** The real paths behind the root's links that have a secret's name, such as `.env` → `config/local.txt`. */
export function linkedSecrets(root: string, known: string[]): string[] {
  try {
    return fs
      .readdirSync(root, { withFileTypes: true })
      .filter(entry => entry.isSymbolicLink() && isSecretPath(entry.name))
      .flatMap(({ name }) => tryRealPath(path.join(root, name)) ?? [])
      .filter(real => !isInside(real, root));
  } catch {
    // The root is gone for a moment, or no descriptor is left to list it.
    return known;
  }
}
