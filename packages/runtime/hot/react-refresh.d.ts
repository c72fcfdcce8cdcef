declare module 'react-refresh/runtime' {
  const runtime: {
    injectIntoGlobalHook: (global: object) => void;
    register: (type: unknown, id: string) => void;
    createSignatureFunctionForTransform: () => unknown;
    getFamilyByType: (type: unknown) => object | undefined;
    performReactRefresh: () => unknown;
  };
  export default runtime;
}
