// The browser's version of Node's module, whose types these pages must not see.
declare module 'events' {
  export class EventEmitter {
    emit(name: string, ...values: unknown[]): boolean;
    listeners(name: string): unknown[];
  }
}
