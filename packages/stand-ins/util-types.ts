// Node's `util/types`. A built-in method throws for any object but its own kind, whichever realm made it.

type Test = (value: unknown) => boolean;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** @param name A method or getter that needs the internal slots of its class, and changes nothing. */
function hasSlotsOf(type: { prototype: unknown } | undefined, name: string): Test {
  const member: { get?: unknown; value?: unknown } | undefined =
    type && Object.getOwnPropertyDescriptor(type.prototype, name);
  const read = (member?.get ?? member?.value) as () => unknown;
  return value => {
    try {
      Reflect.apply(read, value, []);
      return isObject(value) && value !== type?.prototype;
    } catch {
      return false;
    }
  };
}

/** For the kinds that no method can tell without an effect. */
const hasTag =
  (...tags: string[]): Test =>
  value =>
    tags.includes(Object.prototype.toString.call(value).slice('[object '.length, -1));

const isTypedArrayOf =
  (name: string): Test =>
  value =>
    typedArrayName(value) === name;

const typedArrayName = (value: unknown): unknown =>
  Reflect.get(Object.getPrototypeOf(Int8Array.prototype) as object, Symbol.toStringTag, value);

export const isArrayBuffer = hasSlotsOf(ArrayBuffer, 'byteLength');
// Browsers hide the class from most pages, but WebAssembly still hands out its instances.
export const isSharedArrayBuffer = hasTag('SharedArrayBuffer');
export const isAnyArrayBuffer: Test = value => isArrayBuffer(value) || isSharedArrayBuffer(value);
export const isArrayBufferView: Test = value => ArrayBuffer.isView(value);
export const isDataView = hasSlotsOf(DataView, 'buffer');
export const isTypedArray: Test = value => typedArrayName(value) !== undefined;
export const isBigInt64Array = isTypedArrayOf('BigInt64Array');
export const isBigUint64Array = isTypedArrayOf('BigUint64Array');
export const isFloat16Array = isTypedArrayOf('Float16Array');
export const isFloat32Array = isTypedArrayOf('Float32Array');
export const isFloat64Array = isTypedArrayOf('Float64Array');
export const isInt8Array = isTypedArrayOf('Int8Array');
export const isInt16Array = isTypedArrayOf('Int16Array');
export const isInt32Array = isTypedArrayOf('Int32Array');
export const isUint8Array = isTypedArrayOf('Uint8Array');
export const isUint8ClampedArray = isTypedArrayOf('Uint8ClampedArray');
export const isUint16Array = isTypedArrayOf('Uint16Array');
export const isUint32Array = isTypedArrayOf('Uint32Array');

export const isBigIntObject = hasSlotsOf(BigInt, 'valueOf');
export const isBooleanObject = hasSlotsOf(Boolean, 'valueOf');
export const isNumberObject = hasSlotsOf(Number, 'valueOf');
export const isStringObject = hasSlotsOf(String, 'valueOf');
export const isSymbolObject = hasSlotsOf(Symbol, 'valueOf');
export const isBoxedPrimitive: Test = value =>
  [isBigIntObject, isBooleanObject, isNumberObject, isStringObject, isSymbolObject].some(test =>
    test(value),
  );

export const isDate = hasSlotsOf(Date, 'getTime');
export const isRegExp = hasSlotsOf(RegExp, 'source');
export const isMap = hasSlotsOf(Map, 'size');
export const isSet = hasSlotsOf(Set, 'size');
export const isWeakMap = hasSlotsOf(WeakMap, 'has');
export const isWeakSet = hasSlotsOf(WeakSet, 'has');
export const isCryptoKey = hasSlotsOf(Reflect.get(globalThis, 'CryptoKey') as never, 'type');
export const isEventTarget: Test = value => value instanceof EventTarget;

export const isArgumentsObject = hasTag('Arguments');
export const isAsyncFunction = hasTag('AsyncFunction', 'AsyncGeneratorFunction');
export const isGeneratorFunction = hasTag('GeneratorFunction', 'AsyncGeneratorFunction');
export const isGeneratorObject = hasTag('Generator', 'AsyncGenerator');
export const isMapIterator = hasTag('Map Iterator');
export const isSetIterator = hasTag('Set Iterator');
export const isModuleNamespaceObject = hasTag('Module');
export const isNativeError = hasTag('Error');
export const isPromise = hasTag('Promise');

// A page has no such objects, or no way to tell them.
export const isExternal: Test = () => false;
export const isKeyObject: Test = () => false;
export const isProxy: Test = () => false;

// The module is its own default export, as Node's are.
export * as default from './util-types.js';
