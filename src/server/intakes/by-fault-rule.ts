/** How a message says that a fault rule caused a refusal, and that nothing was wrong with the export. */
export const BY_FAULT_RULE = "as a fault rule asked";
