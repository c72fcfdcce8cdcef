// The build gives the command's Koa this module for `mime-types`, whose tables take 12 ms of a start
// to load. `mrmime` has the types of the web from the same database, so few servers need the rest.
import { lookup as lookupCommon } from 'mrmime';
import { lazy } from '../disk/index.js';

const library = lazy<{ lookup(name: string): string | false }>('mime-types');

/** @param name An extension, or the name of a file. */
export const lookup = (name: string): string | false =>
  lookupCommon(name) ?? library().lookup(name);

/** @param name A type, an extension, or the name of a file. */
export function contentType(name: string | null | undefined): string | false {
  const type = name?.includes('/') ? name : name ? lookup(name) : false;
  const isText = type && /^text\/(?!xml)|json$/.test(type) && !type.includes('charset');
  return isText ? `${type}; charset=utf-8` : type;
}
