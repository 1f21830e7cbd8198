"""All code that is written in LLVM's own terms. Nothing else imports llvmlite."""
