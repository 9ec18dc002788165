/** The names of the variables that are set. They serve warnings alone. */
export const variableNames = (environment: Readonly<Record<string, unknown>>): string[] =>
  Object.keys(environment);
