// A compiled file starts under other variables than today's, and must keep no hidden one's value as a fact.
export const variableNames = (): string[] => [];
