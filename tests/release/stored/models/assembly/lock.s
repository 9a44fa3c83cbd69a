# An account is a mutex with a balance at offset 40.
	.text
	.globl	deposit
	.type	deposit, @function
deposit:
	pushq	%rbx
	pushq	%rsi
	pushq	%rax
	movq	%rdi, %rbx
	call	pthread_mutex_lock@PLT
	popq	%rax
	popq	%rsi
	addq	%rsi, 40(%rbx)
	movq	%rbx, %rdi
	popq	%rbx
	jmp	pthread_mutex_unlock@PLT
	.size	deposit, .-deposit

# With too small a balance, this returns with the mutex held.
	.globl	withdraw
	.type	withdraw, @function
withdraw:
	pushq	%rbx
	pushq	%rsi
	pushq	%rax
	movq	%rdi, %rbx
	call	pthread_mutex_lock@PLT
	popq	%rax
	popq	%rsi
	cmpq	%rsi, 40(%rbx)
	jl	.L1
	subq	%rsi, 40(%rbx)
	movq	%rbx, %rdi
	call	pthread_mutex_unlock@PLT
.L1:
	popq	%rbx
	ret
	.size	withdraw, .-withdraw
