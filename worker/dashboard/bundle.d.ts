// What `#dashboard` exports. .tools/build-dashboard.js makes that module from the source in ./page/.

export const html: string;
/** By file name, which holds a hash of the body. */
export const assets: Record<string, { type: string; body: string }>;
