// An id as people send it, text or a number. Ids are compared as text, like keys.
import { z } from "zod";

export const Id = z.union([z.string(), z.number()], "must be text or a number");
