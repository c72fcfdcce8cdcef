export { addressOf, type Asked, askedBy, interopIn, urlFor } from './addresses.js';
export * from './classic.js';
export { applyDefines, metaEnvCode, provideFromNamespace, variablesCode } from './defines.js';
export {
  definitionsCode,
  type EncodedDefinition,
  encodedDefinitionOf,
  linksOf,
  wrap,
} from './definitions.js';
export {
  beginCode,
  emptyFacade,
  facadeCode,
  failureFacade,
  forwardCode,
  provideCode,
  requireFacade,
  starsFacade,
} from './facades.js';
export { statementsOf } from './native-statements.js';
export { editNative, nativeCode, unimportedCode } from './native.js';
export { amdWrapperOf, DEFAULT_OF, plainScriptCode } from './plain-script.js';
export {
  type Printer,
  printReferrals,
  printUrlLookup,
  type ReferralOf,
  resolvedUrlCode,
} from './printer.js';
export { cssMapOf, hasMap, inlineMapOf, mapOf, withMapUrl } from './source-maps.js';
export { bundleCss, linkedCss } from './style-sheet.js';
export * from './swap-scripts.js';
export { unwrappedPath, withRealSources } from './wrapped-url.js';
